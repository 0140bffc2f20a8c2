"""REST routes that manage printers, sites and printheads."""
