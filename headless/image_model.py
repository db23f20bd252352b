"""Fetching the pretrained model with which a fit recognizes a species."""

from ..models.errors import BudwoodError
from ..models.photograph.network import Network

MODEL = "facebook/dinov2-small"


def load_network() -> Network:
    """The first call downloads 88 MB into Hugging Face's cache."""
    try:
        from huggingface_hub import hf_hub_download
        from safetensors import SafetensorError
        from safetensors.numpy import load_file
    except ImportError:
        raise BudwoodError(
            "--recognize needs an extra; in a clone of Budwood, run: pip install '.[recognize]'"
        ) from None
    try:
        path = hf_hub_download(MODEL, "model.safetensors")
    except OSError as error:
        raise BudwoodError(f"cannot get the model {MODEL} from Hugging Face: {error}") from None
    try:
        return Network(load_file(path))
    except SafetensorError as error:
        raise BudwoodError(
            f"the model's file is damaged ({error}); delete it, and it is fetched again: {path}"
        ) from None
