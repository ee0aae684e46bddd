"""One line for each term that an engineer need not know."""

TIPS = {
    "shape": "How the failure rate changes with age: below 1 it falls, at 1 it is constant, above 1 "
    "it rises (wear-out).",
    "scale": "The age by which 63 % have failed, with every covariate at 0.",
    "location": "The age before which no unit fails.",
    "robust error": "The standard error that still holds if some devices fail more than their data explain.",
    "error": "Standard error: how far the estimate would typically move with another sample of this size.",
    "fisher": "Fisher bounds: from the curvature of the likelihood. Good with many failures, "
    "optimistic with few.",
    "ratio": "Likelihood-ratio bounds: the values that the data do not reject. The better choice "
    "with few failures.",
    "hazard ratio": "The factor by which the failure rate is multiplied, all else being equal.",
    "p": "The chance of seeing an effect this large if there were none. Below 0.05 is commonly "
    "called significant.",
    "log-likelihood": "How probable the data are under the model. Higher is better.",
    "aic": "Fit, less a penalty for each parameter. Lower is better; a gap under 2 is no real difference.",
    "ks": "Kolmogorov-Smirnov distance: the widest gap between fitted and observed reliability. "
    "Lower is better.",
    "correlation": "How straight the probability plot is. Nearer 1 is better.",
    "b-life": "B10 is the age by which 10 % have failed.",
    "exposure": "The total time in service that was watched.",
    "grey": "Grey relational coefficient: 1 at the best-fitted point, and no less than 1/3 at the worst.",
    "preventive_count": "How many preventive jobs the device has had so far.",
    "corrective_count": "How many failures the device has had so far.",
    "age": "Completed years in service. The shape describes ageing too, so the two are hard to tell apart.",
    "health": "The latest inspection grade, from 0 (normal) to 1 (fault).",
    "age reduction": "The share of the age gained since the last maintenance that stays after it: 0 "
    "is as good as new, 1 is no help.",
    "hazard increase": "The factor, 1 or more, by which each maintenance raises the failure rate for good.",
    "priority": "Act: gas is being made now. Watch: a gas is high or may be rising. Paper: only CO or CO2.",
    "status": "The standard's measure of how unusual the gas is, from 1 to 3. Priority says whether to act.",
    "oil": "Good, fair or poor by IEC 60422. The worst test decides.",
    "health score": "By Ofgem's CNAIM, from age, load, gas, oil and paper: 0.5 is new, and 10 is worn out.",
    "severity": "How far the gases stand out from the fleet's, from 0 to 1. It is not a probability.",
    "support": "The share of all fault cases that have this mode, and this gas in this class.",
    "confidence": "The share of this mode's cases that have this gas in this class.",
    "risk": "The probability of a failure within the horizon, times its cost. It counts one failure at most.",
    "prediction": "Nine times in ten, the number of failures will lie within these bounds.",
    "service level": "The probability that the stock lasts until a new order arrives.",
    "cost rate": "Replacements, overhauls and failures together, for each device and year in service.",
    "censoring": "A unit that is still running counts for the time it has survived (a suspension).",
}
