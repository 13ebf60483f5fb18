# Every model, at three cuts. It trains 18 networks for each parameter, so --scheduler local pays.
version: 1
models: [linear, corrosion-rate, monte-carlo, stochastic, mlp, pretrained, auto]
backtest: {cuts: [0.3, 0.5, 0.75], folds: 5, elements: 5000, resamples: 2000}
