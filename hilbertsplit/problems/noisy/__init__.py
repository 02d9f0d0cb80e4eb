"""Linear equations with noisy data: the weight of the penalty, the size of the noise, and doubts on both."""
