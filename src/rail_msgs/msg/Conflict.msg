# Two trains that will collide unless one of them is stopped.

string HEAD_ON=head_on
string CATCHING_UP=catching_up
string STANDING_TRAIN=standing_train
string CONVERGING=converging

string kind
string[2] trains     # the one that runs toward the other comes first
float64 distance_m   # between them by rail, at the best estimate
float64 margin_m     # what is left if both brake now and every doubt goes against them; may be negative
float64 time_left_s  # until that margin is used up
float64 latitude     # where they would meet
float64 longitude
