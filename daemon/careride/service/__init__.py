"""The daemon around the dispatch core: broker link, one writer, metrics and supervision."""
