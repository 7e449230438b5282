"""Real parts for tests: programs, a broker, the daemon, and the tiny region that most tests share."""
