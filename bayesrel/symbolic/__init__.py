"""From one formula for m(t): its derivations, and fast, accurate functions that compute them."""
