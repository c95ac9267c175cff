"""PySpark, DuckDB and pyarrow read each folder under ours/, and write their own under theirs/."""

import datetime as dt
import json
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
from pyspark.sql import SparkSession

TABLE = json.loads(Path("table.json").read_text())
COLUMNS = TABLE["columns"]
FLAT = [name for name, type in COLUMNS.items() if "<" not in type]
KEYS = ["year", "key"]
PARSERS = {"long": int, "double": float, "date": dt.date.fromisoformat, "timestamp": dt.datetime.fromisoformat}
ROWS = [
    {name: None if value is None else PARSERS.get(COLUMNS[name], lambda same: same)(value) for name, value in row.items()}
    for row in TABLE["rows"]
]
ARROW_TYPES = {
    "int": pa.int32(),
    "long": pa.int64(),
    "double": pa.float64(),
    "boolean": pa.bool_(),
    "string": pa.string(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us", "UTC"),
    COLUMNS["tags"]: pa.list_(pa.string()),
    COLUMNS["point"]: pa.struct({"x": pa.int32(), "label": pa.string()}),
}
arrow_table = pa.Table.from_pylist(ROWS, pa.schema({name: ARROW_TYPES[type] for name, type in COLUMNS.items()}))

spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false").getOrCreate()
duck = duckdb.connect(config={"autoinstall_known_extensions": "false"})


def ddl(names):
    return ", ".join(f"`{name}` {COLUMNS[name]}" for name in names)


def spelled(row):
    def spell(name, value):
        if isinstance(value, dt.datetime):
            return value.replace(tzinfo=None).isoformat(timespec="milliseconds") + "Z"
        return str(value) if isinstance(value, dt.date) or (name == "big" and value is not None) else value

    return {name: spell(name, value) for name, value in row.items()}


def read_with_spark(folder, format):
    if format == "text":
        return [json.loads(line) for line in spark.sparkContext.textFile(str(folder)).collect()]
    reader = spark.read
    if format != "parquet":
        reader = reader.schema(ddl(FLAT if format == "csv" else COLUMNS))
    if format == "csv":
        reader = reader.options(header=True, escape='"', multiLine=True)
    return [row.asDict(recursive=True) for row in reader.format(format).load(str(folder)).collect()]


def read_with_duckdb(folder, format):
    options = ", allow_quoted_nulls = false" if format == "csv" else ""
    return duck.sql(f"from read_{format}(?{options})", params=[f"{folder}/**/part-*"]).to_arrow_table().to_pylist()


def read_with_pyarrow(folder, format):
    if folder.name.endswith("stream"):
        table = pa.concat_tables(pa.ipc.open_stream(path).read_all() for path in folder.glob("part-*"))
    else:
        table = ds.dataset(folder, format=format, partitioning="hive").to_table()
    table.validate(full=True)
    return table.to_pylist()


READERS = {
    "PySpark": (read_with_spark, ["csv", "json", "parquet", "text"]),
    "DuckDB": (read_with_duckdb, ["csv", "json", "parquet"]),
    "pyarrow": (read_with_pyarrow, ["parquet", "arrow"]),
}

readings = []
for reader, (read, formats) in READERS.items():
    for folder in sorted(Path("ours").iterdir()):
        format = folder.name.split("-")[0]
        if format in formats:
            try:
                found = {"rows": [spelled(row) for row in read(folder, format)]}
            except Exception as error:
                found = {"error": str(error)[:1000]}
            readings.append({"writer": "tabcluster", "reader": reader, "layout": folder.name, **found})
Path("their-readings.json").write_text(json.dumps(readings))

frame = spark.createDataFrame(ROWS, ddl(COLUMNS)).coalesce(1).repartition(3)
Path("theirs/DuckDB").mkdir(parents=True)
for format in ["csv", "json", "parquet"]:
    names = FLAT if format == "csv" else list(COLUMNS)
    # Spark trims the text that it writes as CSV, unless it is told not to.
    options = dict(header=True, ignoreLeadingWhiteSpace=False, ignoreTrailingWhiteSpace=False) if format == "csv" else {}
    for layout, keys, more in [(format, [], {}), (f"{format}-by", KEYS, {}), (f"{format}-gzip", [], {"compression": "gzip"})]:
        frame.select(names).write.partitionBy(keys).save(f"theirs/PySpark/{layout}", format, **options, **more)
    source = "select " + ", ".join(f'"{name}"' for name in names) + " from arrow_table"
    for layout, how in [(format, "per_thread_output"), (f"{format}-by", f"partition_by ({', '.join(KEYS)})")]:
        duck.execute(f"copy ({source}) to 'theirs/DuckDB/{layout}' (format {format}, {how})")
spark.sparkContext.parallelize([json.dumps(row) for row in TABLE["rows"]], 3).saveAsTextFile("theirs/PySpark/text")
for format in ["parquet", "arrow"]:
    ds.write_dataset(arrow_table, f"theirs/pyarrow/{format}", format=format)
    ds.write_dataset(arrow_table, f"theirs/pyarrow/{format}-by", format=format, partitioning=KEYS, partitioning_flavor="hive")
spark.stop()
