"""From a method's claim to a proof."""
