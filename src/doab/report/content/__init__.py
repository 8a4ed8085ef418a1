"""What is said: sheets, sentences and charts, apart from how they are written."""
