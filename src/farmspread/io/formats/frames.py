"""Tables whose columns already have types: DataFrames, Parquet and Feather."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa

from farmspread.io.formats import limits
from farmspread.io.formats.files import Content, damaged
from farmspread.io.formats.grid import Grid
from farmspread.io.formats.headers import distinct_names


def frame_grid(frame: pd.DataFrame, row_word: str = "row") -> Grid:
    """An index that has a name, or holds text, becomes the last column."""
    index, headed = frame.index, not isinstance(frame.columns, pd.RangeIndex)
    frame = frame.reset_index(drop=True)
    names = [str(name) if headed else "" for name in frame.columns]
    frame = frame.rename(columns=str) if frame.columns.is_unique else frame
    frame.columns = pd.Index(distinct_names(names))
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        if (name is not None or values.inferred_type == "string") and str(name or "index") not in frame:
            frame[str(name or "index")] = values
    return Grid(frame, np.arange(len(frame)) + 1, headed, row_word=row_word)


def read_columnar(content: Content) -> Grid:
    from pyarrow import feather, parquet

    is_parquet = content.data.startswith(b"PAR1")
    content.facts["format"] = "Parquet" if is_parquet else "Feather"
    try:
        if is_parquet:
            file = parquet.ParquetFile(pa.BufferReader(content.data))
            about = file.metadata
            limits.check_shape(content.name, about.num_rows, about.num_columns)
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            limits.check_expansion(content.name, len(content.data), size)
            table = file.read()
        else:
            table = feather.read_table(pa.BufferReader(content.data))
            limits.check_shape(content.name, *table.shape)
        if b"geo" in (table.schema.metadata or {}):
            import geopandas

            read = geopandas.read_parquet if is_parquet else geopandas.read_feather
            return frame_grid(read(io.BytesIO(content.data)))
        return frame_grid(table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get))
    except (pa.ArrowException, OSError):
        raise damaged(content.name) from None
