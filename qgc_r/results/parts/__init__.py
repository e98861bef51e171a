"""The frozen pieces that results are made of."""
