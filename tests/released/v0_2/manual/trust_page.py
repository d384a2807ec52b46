import evwidgets as ev

study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")

advice = ev.advise(study.with_view(by="sector"))
advice.table  # one row per finding, the most serious first
advice.finding  # the verdict, and which tests to report
better = advice.remedy.apply(study)  # shows those tests, and hides the ones that do not hold
finding = advice["clustering"]
finding.severity, finding.value, finding.evidence, finding.consequence, finding.remedy

placebo = ev.simulate(study, replications=500, effect=[0.01, 0.02])
placebo.rates  # group, effect, test, rate, its 95% interval (lower, upper), verdict, reason
placebo.placebo  # per group: the actual CAAR, the placebos' range, and the empirical p-value
placebo.caar  # replications x groups
placebo.pvalues  # replications x (group, effect, test)
placebo.rates_at(0.01)

ev.simulate(variance=2, tests=["patell", "bmp"], replications=300)

from evwidgets.ui import SimulationLab

SimulationLab(tests=["bmp", "bmp_kp"], clustering=1, sliders=["n", "correlation"], replications=300)

curve = ev.robustness(study, models=["mean", "market_adjusted"], tests=["bmp_kp", "rank"])
curve.table  # one row per group and specification, in the order of the CAAR
curve.agreement  # per group: the share that agree, and the range of the CAAR
adopted = curve.change(0).apply(study)  # what a click on the first point does

ev.power(effect=0.01, sigma=0.02, n=50)  # 0.94
ev.power(effect=0.01, sigma=0.02, n=50, interval="monthly")  # 0.12
ev.power(effect=0.01, sigma=0.02, periods=3, solve_for="n")  # 95 events give 80% power
ev.power(sigma=0.02, n=50, solve_for="effect", target=0.9)  # 0.0092
ev.power(effect=0.009, sigma=[0.03, 0.06], n=50, periods=3, test="j2")  # two equal parts: 0.151
ev.power(study=study, solve_for="effect")  # what this study could find
