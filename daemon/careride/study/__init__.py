"""The paper's computational study (section 5), on the code that runs the service."""
