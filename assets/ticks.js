// dash-ag-grid answers new rows by putting back the ticks that Dash last knew, which would undo one
// that is made just then. So each of the user's ticks is reported as the grid saw it.
window.dashAgGridFunctions = {
  reportTicks({ source, selectedNodes }, setGridProps) {
    const isByUser = !source.startsWith("api");
    if (isByUser) setGridProps({ selectedRows: selectedNodes.map((node) => node.data) });
  },
};
