"""The untrusted stage that negotiates shares of the budgets. Start reading at allocation.py."""
