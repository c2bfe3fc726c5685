"""Problems, options, results and the checks that prove them. Private: use `trapqr`."""
