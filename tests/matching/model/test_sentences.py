"""The sentence model. The real one is downloaded, so its tests are slow."""

import json
import os
import sys

import numpy as np
import pytest

from adasub import InputError
from adasub.matching.model.sentences import SentenceModel, sentence_model


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r'pip install "\.\[text\]"'):
        SentenceModel()


def test_telemetry_is_off_before_onnx_runtime_loads(monkeypatch):
    seen = []

    class Watcher:
        def find_spec(self, name, *_):
            if name == "onnxruntime":
                seen.append(os.environ.get("ORT_DISABLE_TELEMETRY"))
                raise ImportError(name=name)

    pytest.importorskip("huggingface_hub")
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Watcher(), *sys.meta_path])
    with pytest.raises(InputError):
        SentenceModel()
    assert seen == ["1"]


def test_a_folder_that_holds_no_model_is_refused(tmp_path):
    pytest.importorskip("onnxruntime")
    with pytest.raises(InputError, match=r"needs tokenizer\.json"):
        SentenceModel(tmp_path)
    for file in "tokenizer.json", "model.onnx":
        (tmp_path / file).write_text("cut short")
    with pytest.raises(InputError, match="cannot be read"):
        SentenceModel(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        SentenceModel(tmp_path / "missing")


@pytest.fixture
def model():
    pytest.importorskip("onnxruntime")
    return sentence_model()


@pytest.mark.slow
def test_cosines_are_those_that_sentence_transformers_publishes(model):
    """The example in its quickstart, at sbert.net."""
    vectors = model.embed(
        ["The weather is lovely today.", "It's so sunny outside!", "He drove to the stadium."]
    )
    assert (vectors @ vectors.T)[np.triu_indices(3, 1)] == pytest.approx([0.6660, 0.1046, 0.1411], abs=2e-4)


@pytest.mark.slow
def test_blank_long_and_foreign_texts_in_any_batch(model):
    texts = [
        None,
        " - ",
        "Führung",
        "機械学習",
        "a\ud800",
        "cat " * 254,
        "cat " * 254 + "dog " * 10**6,
        "cat " * 253 + "dog",
    ]
    vectors = model.embed(texts)
    assert np.linalg.norm(vectors, axis=1) == pytest.approx([0, 0, 1, 1, 1, 1, 1, 1], abs=1e-5)
    assert vectors[5] == pytest.approx(vectors[6], abs=1e-5)  # 256 tokens, with the two that mark the ends
    assert vectors[5] != pytest.approx(vectors[7], abs=1e-5)
    assert vectors[2] == pytest.approx(model.embed(texts[2:3])[0], abs=1e-5)
    assert model.embed([]).shape == (0, 384)


@pytest.mark.slow
def test_once_downloaded_it_needs_no_hub_and_a_folder_has_its_own_limit(model, tmp_path, monkeypatch):
    import huggingface_hub

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", lambda *_: pytest.fail("it asked the Hub"))
    assert SentenceModel().dimensions == 384
    for file in "onnx/model.onnx", "tokenizer.json":
        path = huggingface_hub.try_to_load_from_cache("Xenova/all-MiniLM-L6-v2", file)
        (tmp_path / file.removeprefix("onnx/")).symlink_to(path)
    (tmp_path / "sentence_bert_config.json").write_text(json.dumps({"max_seq_length": 4}))
    assert SentenceModel(tmp_path).embed(["red wine and cheese"]) == pytest.approx(
        model.embed(["red wine"]), abs=1e-5
    )
