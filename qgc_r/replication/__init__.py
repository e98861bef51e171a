"""The paper's designs and printed tables, and the code that rebuilds its exhibits."""
