"""facebook/dinov2-small (Oquab and others, 2023), as `engine/src/perception/deep/transformer.rs` runs it.

It cuts a picture into patches, and describes each with a token of 384 numbers.
"""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

WIDTH, HEIGHT = 336, 252
PATCH = 14
COLUMNS, ROWS = WIDTH // PATCH, HEIGHT // PATCH
CHANNELS, ATTENTION_HEADS = 384, 6
MEAN, SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


class Dinov2:
    def __init__(self, precision: torch.dtype) -> None:
        weights = load_file(hf_hub_download("facebook/dinov2-small", "model.safetensors"))
        first, grid = weights["embeddings.position_embeddings"][0].split([1, 37 * 37])
        grid = functional.interpolate(grid.T.reshape(1, -1, 37, 37), (ROWS, COLUMNS), mode="bicubic")
        self.first, self.positions = weights["embeddings.cls_token"][0] + first, grid[0].flatten(1).T
        self.weights = {name: values.to(precision) for name, values in weights.items()}
        self.precision = precision

    def tokens(self, colours: Tensor, blocks: tuple[int, ...]) -> list[Tensor]:
        """The patches' tokens after each of some blocks, counted from 1, with a mean of 0 and a variance of 1."""
        centred = (colours - torch.tensor(MEAN)[:, None, None]) / torch.tensor(SPREAD)[:, None, None]
        patches = centred.unflatten(3, (COLUMNS, PATCH)).unflatten(2, (ROWS, PATCH)).permute(0, 2, 4, 1, 3, 5)
        tokens = self.linear("embeddings.patch_embeddings.projection", patches.flatten(3).flatten(1, 2))
        tokens = torch.cat([self.first.expand(len(colours), 1, -1), tokens + self.positions], 1)
        kept = []
        for block in range(max(blocks)):
            tokens = self.block(f"encoder.layer.{block}", tokens)
            if block + 1 in blocks:
                kept.append(functional.layer_norm(tokens[:, 1:], (CHANNELS,), eps=1e-6))
        return kept

    def linear(self, name: str, source: Tensor) -> Tensor:
        matrix, bias = self.weights[f"{name}.weight"].flatten(1), self.weights[f"{name}.bias"]
        return functional.linear(source.to(self.precision), matrix, bias)

    def normalised(self, name: str, source: Tensor) -> Tensor:
        gain, bias = self.weights[f"{name}.weight"].float(), self.weights[f"{name}.bias"].float()
        return functional.layer_norm(source, (CHANNELS,), gain, bias, 1e-6).to(self.precision)

    def block(self, name: str, tokens: Tensor) -> Tensor:
        source = self.normalised(f"{name}.norm1", tokens)
        query, key, value = (
            self.linear(f"{name}.attention.attention.{part}", source)
            .unflatten(2, (ATTENTION_HEADS, -1))
            .transpose(1, 2)
            for part in ("query", "key", "value")
        )
        mixed = functional.scaled_dot_product_attention(query, key, value).transpose(1, 2).flatten(2)
        change = self.linear(f"{name}.attention.output.dense", mixed)
        tokens = tokens + change * self.weights[f"{name}.layer_scale1.lambda1"]
        hidden = functional.gelu(self.linear(f"{name}.mlp.fc1", self.normalised(f"{name}.norm2", tokens)))
        return tokens + self.linear(f"{name}.mlp.fc2", hidden) * self.weights[f"{name}.layer_scale2.lambda1"]
