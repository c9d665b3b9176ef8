# What the scheduler believes of the stations under `stations` in the shop file, once a second.

std_msgs/Header header   # The same stamp as the ShopStatus of that moment.
string run_id
StationView[] stations
