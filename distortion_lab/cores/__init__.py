"""The veto cores, the rules that elect from them, minority protection, and the paper's bounds."""
