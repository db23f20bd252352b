"""DINOv2 small (Oquab and others, 2023), a vision transformer that describes a picture by 384 numbers.

It runs on numpy, because PyTorch would be gigabytes to install and seconds to import, for one small picture.
"""

from collections.abc import Mapping

import numpy as np

from ..numeric.arrays import Array
from .pixels import resampled

SIDE = 224  # pixels
_PATCH, _LAYERS, _HEADS = 14, 12, 6
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # of the sRGB that it was trained on


class Network:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        """`weights` are named as in the file that its makers publish."""
        self._weights = weights
        first, others = np.split(weights["embeddings.position_embeddings"][0], [1])
        trained = round(len(others) ** 0.5)
        grid = resampled(others.reshape(trained, trained, -1), (SIDE // _PATCH, SIDE // _PATCH))
        self._positions = np.vstack([first, grid.reshape(-1, first.size)])

    def embedding(self, picture: Array) -> Array:
        """A unit vector, from sRGB pixels (SIDE, SIDE, 3)."""
        count = SIDE // _PATCH
        patches = ((picture - _MEAN) / _DEVIATION).astype(np.float32).reshape(count, _PATCH, count, _PATCH, 3)
        patches = patches.transpose(0, 2, 4, 1, 3).reshape(count * count, -1)
        tokens = self._linear(patches, "embeddings.patch_embeddings.projection")
        tokens = np.vstack([self._weights["embeddings.cls_token"][0], tokens]) + self._positions
        for layer in (f"encoder.layer.{number}" for number in range(_LAYERS)):
            attended = self._attention(self._normalized(tokens, f"{layer}.norm1"), f"{layer}.attention")
            tokens += attended * self._weights[f"{layer}.layer_scale1.lambda1"]
            hidden = _gelu(self._linear(self._normalized(tokens, f"{layer}.norm2"), f"{layer}.mlp.fc1"))
            tokens += self._linear(hidden, f"{layer}.mlp.fc2") * self._weights[f"{layer}.layer_scale2.lambda1"]
        whole = self._normalized(tokens[0], "layernorm")
        return whole / np.linalg.norm(whole)

    def _attention(self, tokens: Array, name: str) -> Array:
        query, key, value = (
            self._linear(tokens, f"{name}.attention.{part}").reshape(len(tokens), _HEADS, -1).swapaxes(0, 1)
            for part in ("query", "key", "value")
        )
        scores = query @ key.swapaxes(1, 2) / query.shape[2] ** 0.5
        shares = np.exp(scores - scores.max(axis=2, keepdims=True))
        mixed = shares @ value / shares.sum(axis=2, keepdims=True)
        return self._linear(mixed.swapaxes(0, 1).reshape(tokens.shape), f"{name}.output.dense")

    def _linear(self, values: Array, name: str) -> Array:
        matrix = self._weights[f"{name}.weight"]
        return values @ matrix.reshape(len(matrix), -1).T + self._weights[f"{name}.bias"]

    def _normalized(self, values: Array, name: str) -> Array:
        centered = values - values.mean(axis=-1, keepdims=True)
        scaled = centered / np.sqrt(values.var(axis=-1, keepdims=True) + 1e-6)
        return scaled * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]


def _gelu(values: Array) -> Array:
    """In the approximation of Hendrycks and Gimpel (2016)."""
    return 0.5 * values * (1 + np.tanh((2 / np.pi) ** 0.5 * values * (1 + 0.044715 * values * values)))
