"""One module for each format of file or message, to and from the model."""
