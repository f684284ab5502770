"""The stored cells of one scenario and one method.

Files are never changed, and each is named by the hash of its content. So writing one twice does no
harm, damage shows on reading, and folders merge by copying. A replicate may be stored more than
once; `Shelf.current` picks one row for it.
"""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from degbench.core.errors import InputError
from degbench.storage.atomic import replacing, writing
from degbench.storage.schema import CELL

#: Files are merged until they reach this size.
FULL_BYTES = 2 * 2**20
STORE, DAMAGED = "store", "damaged"

log = logging.getLogger("degbench")


class Shelf:
    """With ``repair``, which only the folder's writer may ask for, damaged files are set aside."""

    def __init__(self, root: Path, scenario: str, method: str, *, repair: bool = False) -> None:
        self.folder = root / STORE / scenario / method
        self._root, self._repair = root, repair

    def files(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9a-f]*.parquet"))

    def add(self, cells: pa.Table, *, durable: bool = False) -> Path:
        sink = pa.BufferOutputStream()
        pq.write_table(cells, sink, compression="zstd", write_statistics=False, store_schema=False)
        return self.add_bytes(sink.getvalue().to_pybytes(), durable=durable)

    def add_bytes(self, content: bytes, *, durable: bool = False) -> Path:
        path = self.folder / _name(content)
        with replacing(path, durable=durable) as temporary:
            temporary.write_bytes(content)
        return path

    def contents(self) -> Iterator[bytes]:
        """Each file's checked bytes, even while a writer is merging them."""
        seen: set[Path] = set()
        while waiting := [path for path in self.files() if path not in seen]:
            seen.update(waiting)
            yield from filter(None, map(self._read, waiting))

    def tables(self, columns: Sequence[str]) -> Iterator[pa.Table]:
        return (_parse(content, columns) for content in self.contents())

    def current(self, columns: Sequence[str], replicates: int) -> pa.Table:
        """One row for each stored replicate below ``replicates``, in order.

        A success wins over a failure, and otherwise the latest attempt.
        """
        names = list(dict.fromkeys(["replicate", "status", "finished", *columns]))
        tables = list(self.tables(names)) or [CELL.empty_table().select(names)]
        table = pa.concat_tables(tables)
        rows = _winners(table)
        return table.take(rows[table["replicate"].to_numpy()[rows] < replicates])

    def compact(self, *, beyond: int = 1) -> None:
        """Merge the small files if there are more than ``beyond``. A crash leaves duplicates."""
        small = [path for path in self.files() if path.stat().st_size < FULL_BYTES]
        if len(small) <= beyond:
            return
        while len(small) > 1:
            sizes = np.cumsum([path.stat().st_size for path in small])
            count = max(2, int(np.searchsorted(sizes, 2 * FULL_BYTES)))
            self.rewrite(small[:count])
            small = small[count:]

    def rewrite(self, files: Sequence[Path], replicates: float = np.inf) -> None:
        """Replace ``files`` by one with their current rows below ``replicates``."""
        tables = [_parse(content, CELL.names) for content in map(self._read, files) if content]
        if not tables:
            return
        table = pa.concat_tables(tables)
        rows = _winners(table)
        rows = rows[table["replicate"].to_numpy()[rows] < replicates]
        if len(files) == 1 and len(rows) == len(table):
            return
        kept = self.add(table.take(rows), durable=True) if len(rows) else None
        with writing(self.folder):
            for path in set(files) - {kept}:
                path.unlink(missing_ok=True)

    def _read(self, path: Path) -> bytes | None:
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        if _name(content) == path.name:
            return content
        if not self._repair:
            raise InputError(
                f"{path} is damaged. Run the study again: that recomputes the cells it held."
            )
        aside = self._root / DAMAGED / path.name
        with writing(aside):
            aside.parent.mkdir(exist_ok=True)
            path.replace(aside)
        log.warning("%s is damaged. It is moved to %s, and its cells are recomputed.", path, aside)
        return None


def _name(content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:32]}.parquet"


def _parse(content: bytes, columns: Sequence[str]) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    return file.read(list(columns), use_threads=False)


def _winners(table: pa.Table) -> np.ndarray:
    replicate = table["replicate"].to_numpy()
    succeeded = pc.equal(table["status"], "ok").to_numpy()
    order = np.lexsort((table["finished"].to_numpy(), succeeded, replicate))
    return order[np.diff(replicate[order], append=-1) != 0]
