import evwidgets as ev

earnings = ev.event_study(*ev.load_sample("earnings"), market="SP500")
vaccine = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")

fit = ev.regress(earnings, (-1, 1), on=["surprise_pct", "news"], winsorize=0.025)
fit.coefficients  # coefficient, standard_error, t, pvalue, lower, upper
fit.events  # the events used, with car, fitted and residual
fit.n, fit.adjusted_r_squared, fit.f_pvalue, fit.vif

both = ["year", "security"]
other = ev.regress(earnings, (0, 5), "surprise_pct", fixed_effects=both, errors="two_way")
table = ev.regression_table([fit, other], names={"surprise_pct": "Surprise"}, brackets="se")
table.coefficients, table.statistics  # the numbers, in decimals

fit = ev.event_regression(earnings, (-5, 5), surprise="surprise_pct", winsorize=0.025)
fit.daily  # amr and camr, each with _se, _t, _p, _lower and _upper
fit.camr, fit.standard_error, fit.pvalue

fit = ev.event_regression(
    earnings,
    (-3, 3),
    surprise="surprise_pct",
    winsorize=0.025,
    security="MSFT",
    ar_lags=[1, 3],
    garch=True,
)
fit.coefficients  # alpha, beta, AR(1), AR(3), omega, arch, garch, event_variance
fit.checks  # F test of event against non-event variance; Ljung-Box tests

fit = ev.joint_test(vaccine, (0, 0))
fit.tests  # H4, H5, equal, H2
fit.daily  # H3 and H1, by day
fit.events  # each firm's car and t test, with pvalue_holm
fit.mean_car, fit.gls_mean, fit.gls_mean_se

ev.joint_test(earnings, date="2006-10-19")  # the events of one day 0
