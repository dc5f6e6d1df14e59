"""Record what a release stores and answers, for the tests in tests/released."""
