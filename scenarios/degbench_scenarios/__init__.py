"""The built-in scenarios, the models that draw them and the public data sets."""
