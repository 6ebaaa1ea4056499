"""Where poles, routes, stations and the plant go."""
