"""Answers as CSV, XLSX, readable text and sentences for a paper."""
