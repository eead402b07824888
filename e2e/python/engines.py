"""Runs the tests' snippets with other engines at hand: one JSON request a line in, one JSON answer a line out."""

import contextlib
import io
import json
import sys
import traceback

import pyarrow.parquet
from pyiceberg.catalog import load_catalog
from pyiceberg.table import StaticTable


def iceberg(place):
    """The table at {"path": ...}, or {"table": ...} with its catalog's settings."""
    if "path" in place:
        return StaticTable.from_metadata(place["path"])
    return load_catalog("weir", **place["catalog"]).load_table(place["table"])


def delta(path, version=None):
    import deltalake

    return deltalake.DeltaTable(path, version=version)


def clickhouse(*statements):
    """The result of the last statement. A catalog must be attached as the database lake."""
    from chdb import session

    with contextlib.closing(session.Session()) as server:
        try:
            for statement in statements[:-1]:
                server.query(statement)
            return server.query(statements[-1], "ArrowTable")
        finally:
            # A session that ends drops its databases, and with them the tables of a catalog.
            server.query("DETACH DATABASE IF EXISTS lake")


def save(rows, file):
    pyarrow.parquet.write_table(rows, file)


def main():
    for line in sys.stdin:
        request = json.loads(line)
        printed = io.StringIO()
        try:
            with contextlib.redirect_stdout(printed):
                exec(request["code"], {**globals(), **request["values"]})
            answer = {"out": printed.getvalue()}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
