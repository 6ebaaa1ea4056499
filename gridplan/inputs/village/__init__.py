"""Files in; consumers, roads and obstacles in one metric frame out."""
