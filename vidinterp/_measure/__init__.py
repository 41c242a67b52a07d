"""Measuring: throughput, picture quality, and the page that compares methods."""
