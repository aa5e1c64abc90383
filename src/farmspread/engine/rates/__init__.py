"""The factors of the rate of infection, each written once. The simulator thins by them; the likelihood sums them."""
