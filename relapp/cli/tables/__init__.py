"""The commands `read`, `import`, `export`, `merge` and `template`."""
