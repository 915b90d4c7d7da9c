"""Version 2 of the link: Eclipse Zenoh over mutual TLS, with a certificate for each host."""
