"""Each explorer is a set of controls, some panels, and a function from one to the data of the other."""
