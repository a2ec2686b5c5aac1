"""The generated parts of docs/reference. Each page is a function that yields its paragraphs."""
