"""A reader's subclass of `Model` or `Light`, whose code we cannot see: copy, call or refuse it."""
