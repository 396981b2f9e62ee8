"""Usage: clients.py CLIENT URL. Prints what sea.ts calls a report."""

import asyncio
import json
import sys
from datetime import datetime
from urllib.parse import unquote, urlparse

NAME, URL = sys.argv[1:]
TABLES = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'public' ORDER BY 1"
COLUMNS = "SELECT column_name FROM information_schema.columns WHERE table_name = 'sea' ORDER BY ordinal_position"
MEAN = "SELECT avg(sst) FROM filter(subset(sea, time = {}, lat BETWEEN {} AND {}), sst > {})"
VALUES = (datetime(2024, 1, 3), 4, 8, 3.25)
ROWS = [(NAME, 1, 1.5), (NAME, 2, 2.5)]
WRITTEN = f"SELECT sum(v) FROM notes WHERE writer = '{NAME}'"
FAILING = "SELECT sum(1 / sst) FROM sea"
COUNT = "SELECT count(*) FROM sea"


def dbapi(connection, mark, streaming_cursor, code_of):
    cursor = connection.cursor()

    def column(sql, *values):
        cursor.execute(sql, *values)
        return [row[0] for row in cursor.fetchall()]

    report = {"tables": column(TABLES), "columns": column(COLUMNS)}
    # Often enough for a driver to prepare it.
    [report["mean"]] = {column(MEAN.format(*[mark] * 4), VALUES)[0] for _ in range(7)}
    stream = streaming_cursor()
    stream.execute("SELECT * FROM sea")
    report["streamed"] = sum(len(rows) for rows in iter(lambda: stream.fetchmany(7000), []))
    stream.close()
    insert = f"INSERT INTO notes VALUES ({mark}, {mark}, {mark})"
    cursor.executemany(insert, ROWS)
    connection.commit()
    cursor.execute(insert, (NAME, 3, 100))
    try:
        column(FAILING)
    except Exception as error:
        report["error"] = code_of(error)
    connection.rollback()
    return {**report, "written": column(WRITTEN)[0], "afterError": column(COUNT)[0]}


def use_psycopg2():
    import psycopg2

    connection = psycopg2.connect(URL)
    return dbapi(connection, "%s", lambda: connection.cursor("stream"), lambda error: error.pgcode)


def use_psycopg():
    import psycopg

    connection = psycopg.connect(URL)
    return dbapi(connection, "%s", lambda: connection.cursor("stream", binary=True), lambda error: error.sqlstate)


def use_pyodbc():
    import pyodbc

    url = urlparse(URL)
    connection = pyodbc.connect(
        f"Driver=PostgreSQL Unicode;Server={url.hostname};Port={url.port};Database={url.path[1:]};"
        f"Uid={url.username};Pwd={unquote(url.password)};UseDeclareFetch=1;Fetch=5000"
    )
    tables = sorted(row.table_name for row in connection.cursor().tables(schema="public", tableType="TABLE"))
    columns = [row.column_name for row in connection.cursor().columns(table="sea", schema="public")]
    return {**dbapi(connection, "?", connection.cursor, lambda error: error.args[0]), "tables": tables, "columns": columns}


def use_sqlalchemy():
    import pandas
    import sqlalchemy
    from sqlalchemy import text

    engine = sqlalchemy.create_engine(URL)
    inspector = sqlalchemy.inspect(engine)
    report = {"tables": sorted(inspector.get_table_names()), "columns": [c["name"] for c in inspector.get_columns("sea")]}
    with engine.connect() as connection:
        mean = text(MEAN.format(":a", ":b", ":c", ":d"))
        report["mean"] = pandas.read_sql(mean, connection, params=dict(zip("abcd", VALUES))).iloc[0, 0]
    with engine.connect().execution_options(stream_results=True) as connection:
        report["streamed"] = sum(len(frame) for frame in pandas.read_sql_table("sea", connection, chunksize=7000))
    frame = lambda rows: pandas.DataFrame(rows, columns=["writer", "n", "v"])
    with engine.begin() as connection:
        frame(ROWS).to_sql("notes", connection, if_exists="append", index=False)
    try:
        with engine.begin() as connection:
            frame([(NAME, 3, 100)]).to_sql("notes", connection, if_exists="append", index=False)
            connection.execute(text(FAILING))
    except sqlalchemy.exc.DataError as error:
        report["error"] = error.orig.pgcode
    with engine.connect() as connection:
        return {**report, "written": connection.scalar(text(WRITTEN)), "afterError": connection.scalar(text(COUNT))}


def use_asyncpg():
    import asyncpg

    async def run():
        connection = await asyncpg.connect(URL)
        report = {
            "tables": [row[0] for row in await connection.fetch(TABLES)],
            "columns": [row[0] for row in await connection.fetch(COLUMNS)],
            "mean": await connection.fetchval(MEAN.format("$1", "$2", "$3", "$4"), *VALUES),
        }
        async with connection.transaction():
            report["streamed"] = sum([1 async for _ in connection.cursor("SELECT * FROM sea", prefetch=7000)])
            await connection.copy_records_to_table("notes", records=ROWS)
        try:
            async with connection.transaction():
                await connection.execute("INSERT INTO notes VALUES ($1, $2, $3)", NAME, 3, 100)
                await connection.fetch(FAILING)
        except asyncpg.PostgresError as error:
            report["error"] = error.sqlstate
        return {**report, "written": await connection.fetchval(WRITTEN), "afterError": await connection.fetchval(COUNT)}

    return asyncio.run(run())


print(json.dumps(globals()[f"use_{NAME}"]()))
