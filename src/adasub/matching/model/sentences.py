"""Free text as unit vectors, by a sentence model that runs on this machine."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adasub.runtime.errors import InputError, needs_extra
from adasub.runtime.progress import task

DEFAULT_MODEL = "all-MiniLM-L6-v2"

_EXPORTS = dict.fromkeys([DEFAULT_MODEL, f"sentence-transformers/{DEFAULT_MODEL}"], f"Xenova/{DEFAULT_MODEL}")
_NETWORKS = ("onnx/model.onnx", "model.onnx")
_TOKENIZER, _POOLING, _LIMITS = "tokenizer.json", "1_Pooling/config.json", "sentence_bert_config.json"
_MOST_TOKENS = 256  # where a model does not say. It is the default model's own limit.
_CHARACTERS_A_TOKEN = 40  # far more than any text averages, so that a huge one is cut before it is split
_BATCH_TOKENS = 2048
_NO_TELEMETRY = "ORT_DISABLE_TELEMETRY"  # ONNX Runtime reports to Microsoft unless this is set as it loads


class SentenceModel:
    """A Sentence Transformers model in ONNX form. The dot product of two vectors is their cosine.

    Args:
        name: A folder, or a name on the Hugging Face Hub, with `tokenizer.json` and `model.onnx` or
            `onnx/model.onnx`. A name is downloaded once, and no text ever leaves the machine.
    """

    def __init__(self, name: str | Path = DEFAULT_MODEL) -> None:
        os.environ.setdefault(_NO_TELEMETRY, "1")
        try:
            import huggingface_hub  # noqa: F401
            import onnxruntime
            import tokenizers
        except ImportError as error:
            raise InputError(needs_extra("Comparing text by meaning", "text")) from error
        if os.environ[_NO_TELEMETRY] == "1":
            onnxruntime.disable_telemetry_events()  # it may be loaded already, or too old to read that
        folder = Path(name).expanduser()
        find = functools.partial(_in_folder, folder) if folder.is_dir() else _on_hub(str(name))
        network, vocabulary = next(filter(None, map(find, _NETWORKS)), None), find(_TOKENIZER)
        if not (network and vocabulary):
            raise InputError(
                f"The sentence model {str(name)!r} needs {_TOKENIZER}, and {' or '.join(_NETWORKS)}."
            )
        try:
            pooling, limits = (_settings(find(file)) for file in (_POOLING, _LIMITS))
            self._most = int(limits.get("max_seq_length") or _MOST_TOKENS)
            self._tokenizer = tokenizers.Tokenizer.from_file(str(vocabulary)).compile()
            self._session = onnxruntime.InferenceSession(str(network), providers=["CPUExecutionProvider"])
        except Exception as error:  # both libraries raise classes that share no other base
            raise InputError(f"The sentence model {str(name)!r} cannot be read: {error}") from None
        self._truncation, self._lower = tokenizers.Truncation(self._most), bool(limits.get("do_lower_case"))
        modes = [key for key, used in pooling.items() if key.startswith("pooling_mode_") and used]
        if modes not in ([], ["pooling_mode_mean_tokens"], ["pooling_mode_cls_token"]):
            raise InputError(f"The sentence model {str(name)!r} must pool by the mean or by the first token.")
        self._first_token = modes == ["pooling_mode_cls_token"]
        self.dimensions: int = self._run([self._tokens("a")]).shape[1]

    def embed(self, texts: Sequence[str | None]) -> NDArray[np.float32]:
        """A unit vector for each text, or zeros if it has no letter or digit. A long one is cut short."""
        tidy = [" ".join((text or "")[: self._most * _CHARACTERS_A_TOKEN].split()) for text in texts]
        distinct = [text for text in dict.fromkeys(tidy) if any(map(str.isalnum, text))]
        tokens = [self._tokens(text) for text in distinct]
        waiting = sorted(range(len(tokens)), key=lambda row: -len(tokens[row]))  # like lengths pad least
        vectors = np.zeros((len(distinct) + 1, self.dimensions), np.float32)
        with task("Reading answers", len(waiting)) as report:
            done = 0
            while done < len(waiting):
                rows = waiting[done : done + max(1, _BATCH_TOKENS // len(tokens[waiting[done]]))]
                vectors[rows] = self._run([tokens[row] for row in rows])
                done += len(rows)
                report(done)
        row_of = {text: row for row, text in enumerate(distinct)}
        return vectors[[row_of.get(text, -1) for text in tidy]]

    def _tokens(self, text: str) -> list[int]:
        text = (text.lower() if self._lower else text).encode(errors="replace").decode()
        return list(self._tokenizer.encode(text, padding=None, truncation=self._truncation).ids)

    def _run(self, tokens: list[list[int]]) -> NDArray[np.float32]:
        lengths = np.array([len(row) for row in tokens])
        mask = np.arange(lengths.max()) < lengths[:, None]
        ids = np.zeros(mask.shape, np.int64)
        ids[mask] = np.concatenate(tokens)
        inputs = {"input_ids": ids, "attention_mask": mask.astype(np.int64), "token_type_ids": 0 * ids}
        found = self._session.run(None, {one.name: inputs[one.name] for one in self._session.get_inputs()})[0]
        if found.ndim == 3:  # a vector for each token. Their sum points the same way as their mean.
            found = found[:, 0] if self._first_token else (found * mask[:, :, None]).sum(axis=1)
        return np.asarray(found / np.linalg.norm(found, axis=1, keepdims=True), np.float32)


@functools.lru_cache(maxsize=2)
def sentence_model(name: str = DEFAULT_MODEL) -> SentenceModel:
    """The model of this name, loaded once in a process."""
    return SentenceModel(name)


def embed_if_installed(texts: Sequence[str]) -> NDArray[np.float32] | None:
    """Embed by the default model, if the extra is installed and the model is here. Nothing is downloaded."""
    try:
        from huggingface_hub import try_to_load_from_cache

        is_here = isinstance(try_to_load_from_cache(_EXPORTS[DEFAULT_MODEL], _NETWORKS[0]), str)
        return sentence_model(DEFAULT_MODEL).embed(texts) if is_here else None
    except (ImportError, InputError):
        return None


def _settings(file: Path | None) -> dict[str, Any]:
    return dict(json.loads(file.read_text(encoding="utf-8"))) if file else {}


def _in_folder(folder: Path, file: str) -> Path | None:
    return folder / file if (folder / file).is_file() else None


def _on_hub(name: str) -> Callable[[str], Path | None]:
    """Download a model unless it is in the Hub's cache, and return the way to find its files there."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    repository = _EXPORTS.get(name, name)

    def cached(file: str) -> Path | None:
        try:
            path = try_to_load_from_cache(repository, file)
        except ValueError:  # it is no name that the Hub could have
            return None
        return Path(path) if isinstance(path, str) else None

    def fetched(file: str) -> bool:
        try:
            return bool(hf_hub_download(repository, file))
        except Exception:  # a missing file and a failed connection, in classes that vary by version
            return False

    if not (cached(_TOKENIZER) and any(map(cached, _NETWORKS))):
        # The network comes last, so that a model which has it in the cache is whole.
        if fetched(_TOKENIZER):
            fetched(_POOLING)
            fetched(_LIMITS)
            if any(map(fetched, _NETWORKS)):
                return cached
        raise InputError(
            f"The sentence model {name!r} is not a folder, and could not be downloaded from the Hugging Face "
            f"Hub. Check the name and the connection. It needs {_TOKENIZER}, and {' or '.join(_NETWORKS)}."
        )
    return cached
