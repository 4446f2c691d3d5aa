"""Official cast vote records: the exports of voting machines, which list the marks on each ballot."""
