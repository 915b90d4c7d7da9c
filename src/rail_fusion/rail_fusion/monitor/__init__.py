"""Which source is wrong: a federation of filters, and one monitor that compares them. It knows no switches."""
