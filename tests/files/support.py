"""Elections in a short form that does not depend on the order of candidates or ballots."""

import io
import zipfile

from openpyxl import Workbook


def brief(election):
    """Such as ``"2:a>b=c 1:c>b>a"``: the commonest ballot first, and the unranked spelled out."""
    ballots = [(-count, ">".join("=".join(sorted(t)) for t in tiers)) for count, tiers in election.ballots]
    return " ".join(f"{-count}:{ranking}" for count, ranking in sorted(ballots))


def lines(text):
    """Text in which " / " stands for a line end."""
    return text.replace(" / ", "\n") + "\n"


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return saved.getvalue()
