"""The plots. matplotlib and mapclassify are imported only when one is drawn."""
