"""What is granted to an author before a claim is refuted."""
