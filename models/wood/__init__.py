"""From a skeleton to the shape of its wood: center lines first, then tubes around them."""
