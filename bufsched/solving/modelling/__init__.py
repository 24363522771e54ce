"""What a built model does once a modeller has changed it: solving whole or by stretches, relaxing, and conflicts."""
