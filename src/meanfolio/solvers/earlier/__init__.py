"""The schemes that the paper improves on, kept so that its claim can be measured."""
