"""Results for readers: terminal, JSON, page, notebook and figures."""
