"""Files, frames, geometry and ids become one aligned panel and its weights."""
