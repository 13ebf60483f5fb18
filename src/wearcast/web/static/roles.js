// The words for each role of `--columns`.

export const ROLES = {
  element: "Element", time: "Operating time", date: "Date", commissioned: "Commissioned", value: "Reading",
  parameter: "Parameter", initial: "Value when new", limit: "Limit", horizon: "Time to overhaul", group: "Group",
  load: "Load", defect: "Defect", system: "System", renewed: "Renewal", starts: "Starts", future_load: "Future load",
  future_starts: "Future starts", max_interval: "Longest interval", piping_class: "Piping class",
  covariate: "Covariate", ignored: "Leave out",
  // The reader gives these; they cannot be chosen.
  unused: "Not used", criterion: "Design data", calendar: "Date, as a check", installed: "Commissioned, as a check",
  time_of_day: "Time of day",
};
