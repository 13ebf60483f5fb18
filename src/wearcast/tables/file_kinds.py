"""Files that hold no table, known by their content, so that a message can say what they are and what to do."""

import io
import re
import zipfile
from pathlib import PurePath

from wearcast.errors import InputError

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_COPY = "copy its table into a spreadsheet, and save that as xlsx or CSV"
_RESAVE = "open it in a spreadsheet and save it as xlsx or CSV"
_EXPORT = "export the table of inspections as CSV"
_UNPACK = "unpack it, and name the files inside"
_LOCK = "the lock file of an open document", "name the workbook itself, without the ~$ or .~lock. before its name"
# Every signature lies within this many bytes of the start.
_START = 4096
# A lock file holds a user's name and little else; Excel's has 165 bytes.
_LOCK_BYTES = 1024
_BY_SIGNATURE = {
    rb"\s*%PDF-": ("a PDF document", _COPY),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM.{4}\x00{4}|RIFF.{4}WEBP|\x00...ftyp(hei|mif|avi)": (
        "an image",
        "its numbers are not text, so type them into a spreadsheet",
    ),
    rb"RIFF.{4}(WAVE|AVI )|\x00...ftyp|ID3[\x02-\x04]|OggS\x00": ("a sound or video file", "name the inspection file"),
    rb"Rar!\x1a|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar(  )?\x00": ("an archive", _UNPACK),
    rb"PK\x05\x06": ("an empty zip archive", "name the inspection file"),
    rb"\{\\rtf": ("an RTF document", _COPY),
    rb"SQLite format 3\x00": ("an SQLite database", _EXPORT),
    rb".{4}Standard (Jet|ACE) DB": ("an Access database", _EXPORT),
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": ("a dBase file", _RESAVE),
    rb"ARROW1\x00|\x89HDF|\x93NUMPY|\x80[\x04\x05]\x95": ("an Arrow, HDF5, NumPy or pickle file", _EXPORT),
    rb"MZ.{0,60}\x00\x00\x00|\x7fELF": ("a program", "name the inspection file"),
    rb"L\x00\x00\x00\x01\x14\x02\x00": ("a Windows shortcut", "name the file that it leads to"),
    rb"\x00\x05\x16\x07": ("a file of macOS metadata", "name the file without the ._ before its name"),
    rb"[\x01-\x36][^\x00]{53,54}[\x01-\x36]\x00.{105,108}\Z": _LOCK,
}
# By the name of a part of a zip or OLE file.
_BY_PART = {
    "word/document|WordDocument": ("a Word document", _COPY),
    "ppt/presentation|PowerPoint Document": ("a PowerPoint presentation", _COPY),
    r"opendocument\.(text|presentation|graphics)": ("an OpenDocument text, presentation or drawing", _COPY),
    r"Index/Document\.iwa": ("an Apple Numbers or Pages document", "export it as xlsx or CSV"),
    "__substg1": ("an Outlook message", "save its attachment, and name that"),
    "EncryptedPackage": ("a document locked with a password", "save a copy without the password"),
}
_BY_MARKUP = {
    rb"\s*<.*(<(\w+:)?Workbook\b|opendocument\.spreadsheet)": ("an XML spreadsheet", _RESAVE),
    rb"\s*(<.*)?<(!doctype html|(html|table|meta|style|div)[ >])|.*\n<table.*<tr|MIME-Version:.*html": (
        "a web page",
        f"if it shows the inspections, {_RESAVE}",
    ),
    rb"\s*<(\?xml|!doctype|!--|.*</\w+>)": ("a web page or XML", _RESAVE),
}


def refuse_other_kinds(name: str, data: bytes) -> None:
    """Before the content is taken for a workbook or for text."""
    if PurePath(name).name.startswith(("~$", ".~lock.")) and len(data) < _LOCK_BYTES:
        raise _no_table(name, *_LOCK)
    for signature, kind in _BY_SIGNATURE.items():
        if re.match(signature, data[:_START], re.DOTALL):
            raise _no_table(name, *kind)
    parts = _parts(data)
    if parts and not re.search(r"(?i)workbook\.(xml|bin)|opendocument\.spreadsheet|^(work)?book$", parts, re.MULTILINE):
        for part, kind in _BY_PART.items():
            if re.search(part, parts):
                raise _no_table(name, *kind)
        if data.startswith(ZIP):
            raise _no_table(name, "a zip archive", _UNPACK)


def refuse_markup(name: str, text: bytes) -> None:
    """Web applications often export HTML or XML under the suffix `.xls`. The text is in UTF-8."""
    for pattern, kind in _BY_MARKUP.items():
        if re.match(pattern, text[:_START], re.DOTALL | re.IGNORECASE):
            raise _no_table(name, *kind)


def _parts(data: bytes) -> str:
    """The names of a container's parts, one a line, and an OpenDocument's media type; "" if it is none, or damaged."""
    if data.startswith(OLE):  # an entry of its directory takes 128 bytes, and starts with a name in UTF-16
        entries = (re.match(rb"([ -~]\x00){4,}", data[at : at + 64]) for at in range(0, len(data), 128))
        return "\n".join(entry[0].decode("utf-16-le") for entry in entries if entry)
    try:
        with zipfile.ZipFile(io.BytesIO(data if data.startswith(ZIP) else b"")) as archive:
            names = archive.namelist()
            return "\n".join([*names, *([archive.open("mimetype").read(99).decode()] if "mimetype" in names else [])])
    except Exception:  # zipfile has many ways to fail, and the workbook's reader reports them
        return ""


def _no_table(name: str, kind: str, remedy: str) -> InputError:
    return InputError(f"{name}: is {kind}, which cannot be read as a table; {remedy}")
