"""What every REST route shares: errors, validation, paging, base views and the reference."""
