"""The search that makes a design: layout, circuits, conductors, protection and supply."""
