"""One module for each kind of job, so that each depends only on the code that it needs."""
