# A first look: the rules of practice against one fitted model, at one cut.
version: 1
models: [linear, corrosion-rate, stochastic]
backtest: {cuts: [0.5], folds: 2, elements: 200, resamples: 200}
