"""One function for each workflow. They print nothing; the commands only parse and show."""
