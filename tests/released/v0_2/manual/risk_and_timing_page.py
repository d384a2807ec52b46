import evwidgets as ev
from evwidgets import ui

earnings = ev.event_study(*ev.load_sample("earnings"), market="SP500")
vaccine = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")

risk = ev.risk_change(vaccine, before=(-270, -21), after=(21, 270))
risk.summary  # before, after, shift, standard_error, t, pvalue, share_rising
risk.events  # beta_before, beta_after, beta_p, and the same for alpha and variance
risk.excluded  # events without enough data on both sides, with the reason
ui.RiskChange(vaccine, breaks=False)

returns = earnings.data.returns["SP500"]
found = ev.variance_breaks(returns, method="icss", frequency="weekly")
found.breaks  # index labels: the first observation of each new regime
found.regimes  # start, end, n, sd
found.checks  # sd_before, sd_after, likelihood_ratio, pvalue
ui.VarianceBreaks(earnings, series="MRK", frequency="daily")

dated = ev.event_date(earnings, (-5, 5), duration=2)
dated.days  # probability, aar and Corrado's weight for each day
dated.likeliest_day  # 0
dated.posterior  # events x days
dated.abnormal_return, dated.likelihood_ratio, dated.pvalue
dated.weighted_car, dated.weighted_t, dated.weighted_pvalue
ui.EventDate(vaccine, window=(-3, 3))
