"""What dcbf record makes of a team's messages, whether they are live or from a bag."""
