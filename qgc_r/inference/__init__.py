"""The kinds of inference: each turns a stretch of rows into statistics, with their draws under the null."""
