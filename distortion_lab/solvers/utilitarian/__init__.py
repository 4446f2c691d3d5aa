"""The utilitarian distortion: one search over the rivals, and two methods that solve a pair."""
