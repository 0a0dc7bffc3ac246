import numpy as np
from scipy import stats

from wearplan.kernels.common.streams import substream, uniform


def draws(seed, histories, channels, counts):
    def stream(history, channel):
        return np.uint64(substream(np.uint64(substream(seed, history)), channel))

    return np.array(
        [[uniform(stream(h, c), n) for c in range(channels) for n in range(counts)] for h in range(histories)]
    )


def test_draws_are_uniform_and_unrelated_across_seeds_histories_parts_and_counts():
    sample = np.hstack([draws(seed, 2001, 3, 3) for seed in (0, 1)])
    assert stats.kstest(sample.ravel(), "uniform").pvalue > 0.001
    assert len(np.unique(sample)) == sample.size
    correlations = np.corrcoef(np.hstack([sample[1:], sample[:-1]]).T) - np.eye(2 * sample.shape[1])
    assert np.abs(correlations).max() < 4.5 / np.sqrt(2000)
