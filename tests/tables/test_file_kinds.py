"""A file that holds no table is called what it is, whatever its name."""

import gzip
import io
import sqlite3
import tarfile
import zipfile

import numpy as np
import pytest
import xlwt

from wearcast.errors import InputError
from wearcast.reading.read import read_fleet

TABLE = "element,time,value\nA,5,19\n"
LOCK = b"\x05Maria".ljust(55) + b"\x05\x00" + "Maria".ljust(54).encode("utf-16-le")


def zipped(**parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name.replace("_", "/"), content)
    return data.getvalue()


def tar():
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("fleet.csv"))
    return data.getvalue()


def ole(stream):
    """An xls file whose one stream has another name."""
    book, data = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Data")
    book.save(data)
    return data.getvalue().replace(*(name.ljust(32, "\0").encode("utf-16-le") for name in ("Workbook", stream)))


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table readings (value)")
    content = connection.serialize()
    connection.close()
    return content


KINDS = [
    (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n\x98", "a PDF document.*copy its table"),
    (b"\xff\xd8\xff\xe0\x00\x10JFIF\x00\x98", "an image.*type them"),
    (b"II*\x00\x08\x00\x00\x00", "an image"),
    (zipped(fleet=TABLE), "a zip archive.*unpack it"),
    (zipped(), "an empty zip archive"),
    (gzip.compress(tar()), "an archive.*unpack it"),
    (b"7z\xbc\xaf\x27\x1c\x00\x04", "an archive"),
    (zipped(word_document=""), "a Word document"),
    (zipped(mimetype="application/vnd.oasis.opendocument.text"), "an OpenDocument text"),
    (ole("WordDocument"), "a Word document"),
    (ole("EncryptedPackage"), "a document locked with a password.*without the password"),
    (rb"{\rtf1\ansi A}", "an RTF document"),
    (database(), "an SQLite database.*as CSV"),
    (LOCK, "the lock file.*the workbook itself"),
    ("<!DOCTYPE html><title>Вход</title>".encode("cp1251"), "a web page,"),
    ("\n<TABLE border=1><TR><TD>CML".encode("utf-16"), "a web page,"),
    (b"<style>" + b"td { color: red }\n" * 500, "a web page,"),
    (b"Exported today\n<table>\n<tr><td>CML</td>", "a web page,"),
    (b"MIME-Version: 1.0\nContent-Type: text/html\n", "a web page,"),
    (b'<?xml version="1.0"?>\n<Workbook xmlns="urn:x"><Table>', "an XML spreadsheet.*save it as xlsx"),
    (b"<readings><value>19</value></readings>", "a web page or XML"),
    (np.random.default_rng(0).bytes(5000), "not text, a workbook or Parquet"),
]


@pytest.mark.parametrize(("content", "said"), KINDS, ids=[said[:20] for _, said in KINDS])
def test_the_content_says_what_a_file_is(read, content, said):
    with pytest.raises(InputError, match=rf"fleet\.xls: is {said}"):
        read(content, "fleet.xls")


def test_a_web_page_saved_as_a_workbook(inputs):
    with pytest.raises(InputError, match=r"is a web page.*save it as xlsx or CSV"):
        read_fleet(inputs / "cells" / "web-export.xls", limit=6)


@pytest.mark.parametrize("name", ["~$UT.xlsx", ".~lock.UT.ods#"])
def test_a_lock_file_is_known_by_its_name_too(read, name):
    with pytest.raises(InputError, match="is the lock file"):
        read(",maria,office,25.12.2026 14:00,file:///home/maria;", name)


@pytest.mark.parametrize(
    "text",
    [
        "<element>,<time>,<value>\nA,5,19\n",
        "element,time,value,remark\nA,5,19,<table><tr><td>see the report</td></tr></table>\n",
        f"MZ-1 survey\n{TABLE}",
        f"BMT survey\n{TABLE}",
    ],
)
def test_a_table_that_only_resembles_another_kind_is_read(read, text):
    assert list(read(text).value) == [19]
