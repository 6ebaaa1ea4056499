"""One reader for each family of formats. Each gives layers in the file's own coordinates."""
