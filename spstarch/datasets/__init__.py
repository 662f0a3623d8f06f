"""Example data, installed with the package. Nothing is downloaded.

Each data set's source and licence lie in the same folder as its files.
"""

from .loaders import get_path, load_house_sales, load_us_income, load_winds

__all__ = ["get_path", "load_house_sales", "load_us_income", "load_winds"]
