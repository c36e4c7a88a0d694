"""The labelling page: a local server, and the plain files that it sends to the browser."""
