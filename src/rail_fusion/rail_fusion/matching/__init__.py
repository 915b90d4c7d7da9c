"""The track matcher: one hypothesis for each route that the train may be on."""
