# One transport, and what it carries.

Transport transport
string product         # As the shop file or the order names it. Empty for a charge.
