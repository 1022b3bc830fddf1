"""The spacecraft as a body: its shape, its mass and its attitude."""
