"""Open a Parquet file."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from kappafit.reading.formats.packing import check_bytes, damaged
from kappafit.reading.formats.typed import THREE_DECIMALS
from kappafit.reading.layout.header import check_size
from kappafit.reading.table import RawTable
from kappafit.schemas.reading import TableFacts


def read_parquet(content: bytes) -> RawTable:
    """The file's columns, but for those of lists, records or bytes."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        check_size(metadata.num_rows, metadata.num_columns)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups))
        stored = file.read(use_threads=False)
        flat = [position for position, field in enumerate(stored.schema) if _is_flat(field.type)]
        stored = stored.select(flat)
        columns = [_as_text(column) for column in stored.columns]
    except (pa.ArrowException, OSError) as error:
        raise damaged("Parquet file", error) from None
    names = [name.strip().replace("__index_level_0__", "index") for name in stored.column_names]
    return RawTable(
        TableFacts(format="parquet", columns=names), columns, 1 + np.arange(len(stored))
    )


def _is_flat(type_: pa.DataType) -> bool:
    return not (pa.types.is_nested(type_) or pa.types.is_binary(type_))


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    texts = column.cast(pa.string()).fill_null("")
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return pc.replace_substring_regex(texts, THREE_DECIMALS, r"\10")
    return texts
